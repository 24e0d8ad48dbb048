"""Problems, references and tools that tests in several folders share."""
