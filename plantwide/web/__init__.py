"""The live page of `plantwide serve`."""
