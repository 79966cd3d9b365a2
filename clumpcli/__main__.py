from clumpcli.cli.main import main

main()
