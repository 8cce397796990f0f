from cellmodels.cli import main

main()
