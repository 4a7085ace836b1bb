from plantwide.cli import main

main()
