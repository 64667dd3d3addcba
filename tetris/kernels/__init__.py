"""What is compiled and shared. Each kernel names the plain function, in `paper` or the model, that it equals."""
