// The same mount as an fstab entry and as an ncpmount command.
import { DEFAULT, joinWords, makeOption, plainWord, quote, valueOf, type Option, type Word } from 'mountwright/plugin';
import type { NcpMount } from '../compile.js';
import { isForMountOnly, ncpSpec } from '../helper/read-options.js';

const literal = (text: string) => plainWord(text, DEFAULT);
const joined = (words: readonly Word[]): Word => ({
  text: joinWords(words),
  shown: joinWords(words, 'shown'),
  origin: DEFAULT,
});
const settingOf = ({ name }: Option) => ncpSpec(name)?.setting;
const isLogin = (option: Option) => option.value !== null && /^(server|user)$/.test(settingOf(option) ?? '');

function withLongName(option: Option): Option {
  const spec = option.name.length === 1 ? ncpSpec(option.name) : undefined;
  return spec ? makeOption(spec.names[0] ?? '', option.value === null ? null : valueOf(option), option.origin) : option;
}

export function asEntry({ request, state, login }: NcpMount) {
  const { target } = request;
  if (!target) return undefined;
  const losses: string[] = [];
  const options = request.options
    .filter((option) => !isLogin(option))
    .map(withLongName)
    .filter((option) => {
      const problem =
        settingOf(option) === 'pass-fd'
          ? 'there is no descriptor at boot'
          : /[,"]/.test(option.text)
            ? 'an fstab option cannot contain a comma or a quote'
            : undefined;
      if (problem)
        losses.push(
          `${quote(option.shown)} is left out, because ${problem}${settingOf(option)?.startsWith('pass') ? '; use `passwdfile=`' : ''}`,
        );
      return !problem;
    });
  const server = state.word('tree') ?? login.server;
  const names = [server, ...(login.user.origin.kind === 'lookup' ? [] : [login.user])];
  if (server.origin.kind === 'lookup')
    losses.push('the server comes from .nwclient, which could not be read; write it in place of <server>');
  if (!target.text.startsWith('/')) losses.push('the mount point is relative; write the absolute path');
  const source = {
    text: names.map(({ text }) => text).join('/'),
    shown: names.map(({ shown }) => shown).join('/'),
    origin: DEFAULT,
  };
  return {
    fields: [
      source,
      target,
      literal('ncp'),
      options.length > 0 ? joined(options) : literal('defaults'),
      literal('0'),
      literal('0'),
    ],
    losses,
  };
}

export function asCommand({ request, state }: NcpMount) {
  const { target } = request;
  if (!target) return undefined;
  const words = [literal('ncpmount')];
  for (const [flag, word] of [
    ['-S', state.word('server')],
    ['-U', state.word('user')],
  ] as const)
    if (word) words.push(literal(flag), word);
  const list: Option[] = [];
  // The options that mount(8) adds by itself are defaults anyway.
  for (const option of request.options.filter(
    (item) => !isLogin(item) && !isForMountOnly(item) && item.origin.kind === 'text' && item.name !== 'rw',
  )) {
    const letter = ncpSpec(option.name)?.letter;
    if (letter) words.push(literal(`-${letter}`), ...(ncpSpec(option.name)?.kind === 'flag' ? [] : [valueOf(option)]));
    else list.push(option);
  }
  // Together with -o, the flag -n would mean something else.
  if (list.length === 1 && list[0]?.name === 'nopasswd') words.push(literal('-n'));
  else if (list.length > 0) words.push(literal('-o'), joined(list));
  return { words: [...words, target], losses: [] };
}
