"""Live Excel: ribbon macros, worksheet functions and the `xlsizing-addin` command."""
