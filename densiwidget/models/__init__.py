"""The explorers' state, as traitlets objects that run the engine. They know no widget toolkit."""
