from orbitproblems.studies.cli import main

main()
