"""What is compiled and shared. A kernel that does a step of the paper names the plain function that it equals."""
