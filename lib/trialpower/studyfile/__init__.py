"""The text of a study file: `syntax` reads its structure, `values` what was meant, and `template` starts a new one."""
