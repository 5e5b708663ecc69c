import type { ProjectFlags } from '../project.js';

export interface LspFlags extends ProjectFlags {
  target?: string;
  trustProject?: boolean;
}

/** The server is a separate bundle next to the command's, so that no other command has to load it. */
const BUNDLE = './lsp.cjs';

export function lsp(flags: LspFlags): Promise<number> {
  return (require(BUNDLE) as { serve(flags: LspFlags): Promise<number> }).serve(flags);
}
