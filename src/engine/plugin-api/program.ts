import type { Component } from '../../base/target/target.js';

/** How to find out which release of a program is installed. */
export interface VersionProbe {
  program: string;
  args: readonly string[];
  /** Matches the program's output. Its first group is the release. */
  pattern: RegExp;
  /** Matches the release in the program's file. If it matches, the program is not run. */
  embedded?: RegExp;
}

/** A program or library that reads the options instead of the kernel. A target can name its release. */
export interface Program extends Component {
  /** Used if the package database does not have the installed release. */
  readonly versionProbe?: VersionProbe;
}
