"""What is special to bacterial genes: laying out the model, training it, and calling genes."""
