- id: mountwright
  name: mountwright lint
  description: Finds fstab entries that will fail or mislead
  entry: mountwright lint
  language: node
  files: (^|[/.])fstab$
  require_serial: true
