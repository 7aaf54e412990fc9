"""A sitting in a browser: the server, and in `page` what the browser runs."""
