"""The Models page: see each model's diagram and equations, and write a new one."""
