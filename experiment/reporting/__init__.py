"""The facts of a study that its report states."""
