"""What is asked of any fitted model, written once. It knows no study."""
