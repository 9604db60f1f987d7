"""The arithmetic of the StrathE2E2 fleet model."""
