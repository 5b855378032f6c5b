from jaxant.cli.main import main

main()
