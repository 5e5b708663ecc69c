import type {
  FilesystemTopic,
  listTopics,
  OptionTopic,
  PresetTopic,
  RuleTopic,
  Topics,
} from '../judge/explain/topics.js';
import { brandOf } from '../base/target/presets.js';
import { table, wrap } from './layout.js';

export function formatOptionTopic(topic: OptionTopic): string {
  const rows = table([
    ['Values', topic.value ?? (topic.releases === 'none' ? null : 'none; it is a flag')],
    ['Default', topic.default],
    ['Releases', topic.releases],
    ['Replacement', topic.replacement],
    ...topic.exceptions.map((exception, index) => [index === 0 ? 'Except' : '', exception] as const),
  ]);
  return `${topic.names.join(', ')} (${topic.scope})\n\n${wrap(topic.meaning, '  ')}\n\n${rows}`;
}

function formatFilesystemTopic({ types, about, options }: FilesystemTopic): string {
  const describe = ({ names, value, releases, meaning }: OptionTopic) => {
    const heading =
      names.join(', ') + (value === null ? '' : ` = ${value}`) + (releases === 'all releases' ? '' : ` (${releases})`);
    return `${wrap(heading, '  ', '    ')}\n${wrap(meaning, '      ')}\n`;
  };
  const real = options.filter(({ releases }) => releases !== 'none');
  const body = real.map(describe).join('') || '  This filesystem has no options of its own.\n';
  return `${types.join(', ')} (filesystem)\n\n${about === null ? '' : `${wrap(about, '  ')}\n\n`}${body}`;
}

function formatRuleTopic({ id, severity, summary, given, bad, good }: RuleTopic): string {
  const example = (label: string, text: string | null) =>
    text === null ? '' : `\n  ${label}${given ? ` (${given})` : ''}:\n${text.replace(/^/gm, '    ')}\n`;
  return `${id} (${severity})\n\n${wrap(summary, '  ')}\n${example('Bad', bad)}${example('Good', good)}`;
}

function formatPresets(presets: readonly PresetTopic[]): string {
  const components = [...new Set(['linux', ...presets.flatMap(({ releases }) => Object.keys(releases))])];
  const cellsOf = ({ name, codeName, releases, backports }: PresetTopic) => [
    codeName === null ? name : `${name} (${codeName})`,
    ...components.map((component) => (releases[component] ?? '-') + (backports && component === 'linux' ? '+' : '')),
  ];
  const rows = [['', ...components], ...presets.map(cellsOf)];
  const widthOf = (column: number) => Math.max(...rows.map((cells) => cells[column]?.length ?? 0));
  const lines = rows.map((cells) => `  ${cells.map((cell, at) => cell.padEnd(widthOf(at))).join('  ')}`.trimEnd());
  return `Presets for --target (- means not set, + means with the vendor's backports):\n${lines.join('\n')}\n`;
}

function formatSpellings(presets: readonly PresetTopic[]): string {
  const byBrand = new Map(presets.map(({ name, spellings }) => [brandOf(name), spellings.join(' ') || null]));
  const rows = table([...byBrand]);
  return rows && `\nOther names:\n${rows}`;
}

export function formatTopics({ filesystems, rules, options, presets }: Topics): string {
  const real = options.filter(({ releases }) => releases !== 'none');
  // Where some type has the option, the types without it are only named.
  const lacking = options.filter((topic) => !real.includes(topic)).map(({ scope }) => scope);
  return [
    ...filesystems.map(formatFilesystemTopic),
    ...rules.map(formatRuleTopic),
    ...(presets.length > 0 ? [formatPresets(presets) + formatSpellings(presets)] : []),
    ...(real.length > 0 ? real : options).map(formatOptionTopic),
    ...(real.length > 0 && lacking.length > 0 ? [`${wrap(`Not an option of ${lacking.join(', ')}.`, '')}\n`] : []),
  ].join('\n');
}

export function formatTopicList({ filesystems, options, rules, presets }: ReturnType<typeof listTopics>): string {
  const section = (title: string, names: readonly string[]) => `${title}\n${wrap(names.join(' '), '  ')}\n`;
  return [
    section('Filesystems, each of which lists its own options:', filesystems),
    section('Options of any type:', options),
    section('Rules:', rules),
    formatPresets(presets),
  ].join('\n');
}
