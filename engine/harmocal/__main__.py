from harmocal.cli import main

main()
