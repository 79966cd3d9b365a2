from clumpcli.cli import main

main()
