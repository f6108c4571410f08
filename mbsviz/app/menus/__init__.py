"""Where each command is offered."""
