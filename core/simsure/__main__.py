from simsure.cli import main

main()
