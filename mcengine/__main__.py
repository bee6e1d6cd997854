from mcengine.cli import main

main()
