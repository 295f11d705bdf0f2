"""What SCons needs behind `seafloor.proj`."""
