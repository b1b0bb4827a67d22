"""The explorers: ipywidgets, bqplot and anywidget views of the models. They do no statistics."""
