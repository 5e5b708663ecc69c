import assert from 'node:assert/strict';
import type { Plugin } from './engine/plugin-api/plugin.js';
import { fix, lint, parse, type FileOptions, type Options } from './index.js';
import { registryWith } from './apps/library/session.js';
import { decodeBytes } from './base/text/bytes.js';

export interface ValidCase extends Pick<Options, 'target' | 'host' | 'probe'>, Pick<FileOptions, 'kind'> {
  input: string;
}

export interface InvalidCase extends ValidCase {
  /** One for each finding of the rule, in order. A string must equal the message. */
  messages: readonly (string | RegExp)[];
  /** The input after the rule's fixes. It must be given if there are any. */
  output?: string;
}

/** Runs one rule of a plugin over cases, and throws on the first that fails. It works under any test runner. */
export function testRule(
  plugin: Plugin,
  id: string,
  { valid, invalid }: { valid: readonly (string | ValidCase)[]; invalid: readonly InvalidCase[] },
): void {
  const known = registryWith([plugin]).rules;
  const rule = plugin.rules?.find((candidate) => candidate.id === id);
  assert.ok(rule, `the plugin ${plugin.name} has no rule ${id}`);
  assert.ok(valid.length > 0 && invalid.length > 0, 'a rule needs both valid and invalid cases');
  const rules: Options['rules'] = Object.fromEntries(
    [...known.keys()].filter((other) => other !== id).map((other) => [other, 'off']),
  );
  const levels = rule.severity === 'off' ? { ...rules, [id]: 'warning' as const } : rules;

  const seen = new Set<string>();
  for (const testCase of [...valid.map((item) => (typeof item === 'string' ? { input: item } : item)), ...invalid]) {
    const { input, messages = [], output = input, ...rest }: ValidCase & Partial<InvalidCase> = testCase;
    const key = JSON.stringify([input, rest.target, rest.kind, rest.probe]);
    assert.ok(rest.host !== undefined || !seen.has(key), `duplicate case: ${input}`);
    seen.add(key);
    assert.ok(!('messages' in testCase) || messages.length > 0, `an invalid case must expect a message: ${input}`);

    const options = { kind: 'fstab', ...rest, plugins: [plugin], rules: levels, fixIgnoresBoot: true };
    const found = lint(input, options).diagnostics.map(({ message }) => message);
    assert.equal(
      found.length,
      messages.length,
      `expected ${messages.length} findings for: ${input}\nbut got: ${JSON.stringify(found)}`,
    );
    for (const [index, message] of found.entries()) {
      const expected = messages[index] ?? '';
      assert.doesNotMatch(
        message,
        /\bundefined\b|\[object Object\]|\$\{/,
        'the message contains `undefined`, `[object Object]` or `${`',
      );
      if (typeof expected === 'string') assert.equal(message, expected);
      else assert.match(message, expected);
    }
    const fixed = decodeBytes(fix(input, options));
    assert.equal(fixed, output, `the fix differs from the expected output for: ${input}`);
    const skippedLines = (text: string) =>
      parse(text, { ...options, rules: {} }).diagnostics.filter(({ severity }) => severity === 'error').length;
    assert.ok(skippedLines(fixed) <= skippedLines(input), `the fixed text has more errors than the input: ${fixed}`);
  }
}
