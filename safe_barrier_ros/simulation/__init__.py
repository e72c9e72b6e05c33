"""Plants and nominal controllers. Only this part knows any true dynamics."""
