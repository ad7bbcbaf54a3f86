from dem.cli.app import main

main()
