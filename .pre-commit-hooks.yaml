- id: pyglass-check
  name: pyglass check
  description: Fails on code that acts when its module is imported.
  entry: scripts/pre-commit.mjs check
  language: script
  types: [python]
  require_serial: true
- id: pyglass-fix
  name: pyglass fix
  description: Puts top-level code under a __main__ guard, where that is safe.
  entry: scripts/pre-commit.mjs fix
  language: script
  types: [python]
  require_serial: true
