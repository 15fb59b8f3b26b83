"""From a path or a stream to bytes, text, archive members and XML, within the stated limits."""
