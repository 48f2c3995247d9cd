from tamlink.cli import main

main()
