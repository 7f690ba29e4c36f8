"""How a design of the network study is shown."""
