"""`report`: one HTML page that needs no network to read, and no plotting library to make."""
