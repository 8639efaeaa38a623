"""One topic a module. It declares its parameters, and reads them into a frozen value."""
