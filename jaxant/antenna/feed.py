"""The feed, as the user describes it."""

from typing import Annotated, Literal

from jaxant.validation import AnyCase, NonNegative, Number, record, require

MAX_Q = 10_000
MAX_EDGE_TAPER_DB = 100


@record
class Feed:
    """What lights the aperture.

    A cosine feed has the field pattern cos^q ψ. A Gaussian feed puts exp(−α·r²/R²) on the
    aperture. `edge_taper_db` is the aperture field at the rim against that at the centre, with
    spreading loss included; its sign is ignored.
    """

    kind: Annotated[Literal["uniform", "cosine", "gaussian"], AnyCase] = "uniform"
    q: NonNegative | None = None
    edge_taper_db: Number | None = None

    def __post_init__(self) -> None:
        has_q, has_taper = self.q is not None, self.edge_taper_db is not None
        require(self.kind == "cosine" or not has_q, "q", 'applies only to kind = "cosine"')
        if self.kind == "uniform":
            require(not has_taper, "edge_taper_db", "does not apply to a uniform feed")
        elif self.kind == "gaussian":
            require(has_taper, "edge_taper_db", "is missing; a Gaussian feed needs it")
            require(self.edge_taper_db, "edge_taper_db", "must not be 0; use a uniform feed")
        else:
            require(has_q or has_taper, "q", "is missing; a cosine feed needs q or edge_taper_db")
            require(not (has_q and has_taper), "q", "cannot be given together with edge_taper_db")
        require((self.q or 0) <= MAX_Q, "q", f"is past the limit of {MAX_Q:,}")
        require(
            abs(self.edge_taper_db or 0) <= MAX_EDGE_TAPER_DB,
            "edge_taper_db",
            f"is past the limit of {MAX_EDGE_TAPER_DB} dB",
        )
