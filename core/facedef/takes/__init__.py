"""The take, its fixes, and mixing takes."""
