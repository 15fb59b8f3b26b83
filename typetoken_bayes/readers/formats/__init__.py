"""One module a format, each with `recognise` and `read`. `readers.registry` lists them."""
