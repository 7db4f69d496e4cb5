"""The processes of agcwatch and what they talk to. Nothing here is a public interface."""
