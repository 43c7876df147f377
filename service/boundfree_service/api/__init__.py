"""HTTP and websocket routes: they check what comes in and leave the work to the node."""
