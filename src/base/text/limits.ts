/** Far above real use. They bound time and memory on hostile input; input that exceeds a limit is refused. */
export const LIMITS = {
  fileBytes: 128 * 1024 * 1024,
  /** Credentials and password files, which an entry can point at anything. */
  referencedFileBytes: 1024 * 1024,
  /** YAML that contains mounts, which takes far longer to parse than an fstab. */
  yamlBytes: 8 * 1024 * 1024,
  yamlDepth: 100,
  /** Nodes reached through aliases in one file. */
  yamlAliasedNodes: 100_000,
  lines: 2_000_000,
  lineLength: 65_536,
  optionsPerEntry: 1_000,
  findings: 1_000_000,
} as const;
