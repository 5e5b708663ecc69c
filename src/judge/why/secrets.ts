// Masks the passwords in what is kept of a log, before it is analysed.
import { concealSecrets } from '../../base/syntax/secrets.js';
import type { Vocabulary } from '../../base/syntax/vocabulary.js';
import { MASK } from '../../base/text/secret.js';
import { Source } from '../../base/text/source.js';
import type { Cause } from '../../engine/plugin-api/diagnosis.js';
import type { LogFacts } from '../../read/log/log-facts.js';
import type { LogRecord } from '../../read/log/records.js';

/** A prompt with what was typed at it, and a line of a credentials file that a helper repeats. */
const ECHO = /((?:Pass(?:word|phrase) for .*?|formatted incorrectly): +)\S.*/i;

/** The passwords of a file, whole and as the pieces that a comma, a space or a quote makes of them. */
export function secretsIn({ text, secrets }: Source): string[] {
  const whole = secrets.map(({ start, end }) => text.slice(start, end));
  return [...whole, ...whole.flatMap((secret) => secret.split(/[,\s='"]|\\040/))].filter(Boolean);
}

function concealed(text: string, shape: 'entry' | 'loose', vocabulary: Vocabulary): Source {
  const source = new Source('', text);
  concealSecrets(source, 0, text.length, shape, vocabulary, false);
  return source;
}

/** Changes the records in place. `known` are the passwords of the fstab, which the kernel may quote as options. */
export function maskRecords(
  { incidents, outputs, kernel, passwordOptions, shell }: LogFacts,
  vocabulary: Vocabulary,
  known: readonly string[],
): void {
  const commands = outputs.flatMap(({ command }) => command?.record ?? []);
  const typed = [...outputs.flatMap(({ command }) => command?.line ?? []), ...passwordOptions];
  const secrets = new Set([...known, ...typed.flatMap((text) => secretsIn(concealed(text, 'entry', vocabulary)))]);
  const mask = (text: string, shape: 'entry' | 'loose') => {
    const quoted = text
      .replace(ECHO, `$1${MASK}`)
      .replace(/(?<=['"`])[^'"`=]+(?=['"=])/g, (word) => (secrets.has(word) ? MASK : word));
    return concealed(quoted, shape, vocabulary).shown(0, quoted.length);
  };
  const records = [...incidents, ...outputs].flatMap((it) => it.records);
  for (const record of new Set<LogRecord>([...records, ...kernel, ...commands, ...(shell ? [shell.record] : [])])) {
    const shape = commands.includes(record) ? 'loose' : 'entry';
    // Only the message is masked: a name before it, such as `systemd-ask-password:`, hides nothing.
    const head = record.text.endsWith(record.message)
      ? record.text.slice(0, record.text.length - record.message.length)
      : '';
    const message = mask(record.message, shape);
    Object.assign(record, { message, text: head + message });
  }
}

/** Rewords the refusal of an option whose name is masked, because advice about its spelling would not help. */
export function explainMaskedOption(cause: Cause): Cause {
  if (cause.option !== MASK) return cause;
  return {
    ...cause,
    option: undefined,
    message: 'the kernel refused an option that may be part of a password, because a comma ends a password',
    advice: 'move the password to a credentials file, where commas are safe',
  };
}
