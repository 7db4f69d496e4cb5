from agcwatch_services.cli.main import main

main()
