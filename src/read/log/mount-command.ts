// A mount command that a log quotes: as typed at a prompt, as the kubelet ran it, or as `systemctl status` shows it.
import { encodeField } from '../../base/syntax/fstab.js';

export interface MountCommand {
  readonly target: string | undefined;
  /** The same mount as a line of fstab, where the command names a source. It may hold a password. */
  readonly line: string | undefined;
}

const WORD = /(?:"[^"]*"|'[^']*'|\\.|[^\s"'])+/g;
const unquoted = (word: string) => word.replace(/"([^"]*)"|'([^']*)'|\\( )/g, '$1$2$3');

export function readMountCommand(message: string): MountCommand | undefined {
  const [, helper, typed, quoted] =
    /^(?:sudo )?(?:\S*\/)?mount(?:\.(\w+))? (.*)|^Mounting arguments: (?:.* -- mount )?(.*)/.exec(
      message.replace(/^Process: \d+ ExecMount=(.*) \(code=.*/, '$1'),
    ) ?? [];
  const words = (typed ?? quoted)
    ?.split(/ [;&|]/)[0]
    ?.match(WORD)
    ?.map(unquoted);
  if (!words) return undefined;
  let type = helper ?? 'auto';
  const options: string[] = [];
  const operands: string[] = [];
  for (let index = 0; index < words.length; index++) {
    const word = words[index] as string;
    if (/^(-[a-z]*t|--types)$/.test(word)) type = words[++index] ?? type;
    else if (/^(-[a-z]*o|--options)$/.test(word)) options.push(words[++index] ?? '');
    else if (word.startsWith('-o')) options.push(word.slice(2));
    else if (/^--r?bind$/.test(word)) options.push(word.slice(2));
    else if (!word.startsWith('-')) operands.push(word);
  }
  const [source = '', target] = operands;
  if (target === undefined) return { target: /^\/(?!dev\/|\/)/.test(source) ? source : undefined, line: undefined };
  const fields = [source, target, type, options.join(',') || 'defaults'];
  return { target, line: fields.map(encodeField).join(' ') };
}
