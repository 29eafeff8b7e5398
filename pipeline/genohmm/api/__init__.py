"""The public functions and classes. They find a model's application, and hand it down."""
