"""What programs do with whole files, where no one method does it for them."""
