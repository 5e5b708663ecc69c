import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import peggy from 'peggy';
import { inlineMatchers } from './inline-matchers.js';

/** Each grammar's name, text and start rules. Without a line that lists them, it starts at its first rule. */
export function readGrammars(): { name: string; text: string; startRules: string[] }[] {
  return readdirSync('grammar').map((file) => {
    const text = readFileSync(`grammar/${file}`, 'utf8');
    const startRules = /^\/\/ Start rules: (.*)$/m.exec(text)?.[1]?.split(', ') ?? [];
    return { name: file.replace(/\.peggy$/, ''), text, startRules };
  });
}

export function generateParsers(): void {
  for (const { name, text, startRules } of readGrammars()) {
    const code = peggy.generate(text, {
      grammarSource: `grammar/${name}.peggy`,
      allowedStartRules: startRules,
      output: 'source',
      format: 'es',
      plugins: [{ use: (config) => void config.passes.transform.unshift(inlineMatchers) }],
    });
    writeFileSync(`generated/${name}.js`, code);
    writeFileSync(`generated/${name}.d.ts`, 'export function parse(text: string, options?: object): unknown;\n');
  }
}
