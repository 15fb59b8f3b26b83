"""All that leans on the internals of other libraries; docs/architecture.md says what each trick buys."""
