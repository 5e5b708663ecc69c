// Simulates GRUB's script. If a condition is unknown, both branches run, and the variables that then differ become unknown.
import { parse } from '../../../generated/grub.js';
import { LIMITS } from '../../base/text/limits.js';
import { affectsMounts } from './command-line.js';
import { UnknownBootEntry } from './entry.js';

/** In a value, these stand for text that is not known: any text, and text that has no word about mounts. */
export const UNKNOWN = '\uffff';
const HARMLESS = '\ufffe';
export const isUnsure = (text: string): boolean => text.includes(UNKNOWN) || text.includes(HARMLESS);

type Word = readonly { text?: string; name?: string; isQuoted?: true; isStray?: true }[];

export interface Command {
  readonly words: readonly Word[];
  readonly file: string;
  readonly line: number;
  /** Of a function, an entry, a menu or a loop. */
  readonly body?: readonly Command[];
  /** Of an `if`. */
  readonly branches?: readonly { test: readonly Command[]; body: readonly Command[] }[];
}

export type Variables = Map<string, string>;

const DEEPEST = 40;
/** In characters that are read or expanded. Far above what a real script takes. */
const MOST_WORK = 8_000_000;
const WORK_OF_A_STEP = 80;

const syntaxError = (file: string) => new UnknownBootEntry(`${file} has a syntax error`);

const keywordOf = (word: Word | undefined) => (word?.length === 1 && !word[0]?.isQuoted ? word[0]?.text : undefined);

/** Each keyword and brace becomes a command of its own. */
function tokensOf(text: string, file: string): Command[] {
  let [line, at] = [1, 0];
  return (parse(text) as { words: Word[]; start: number }[]).flatMap(({ words, start }) => {
    for (; at < start; at++) if (text[at] === '\n') line++;
    const commands: Word[][] = [[]];
    for (const word of words) {
      if (word.some(({ isStray }) => isStray)) throw syntaxError(file);
      const current = commands.at(-1) as Word[];
      const alone = current.length === 0 ? /^([{}]|if|then|elif|else|fi|do|done)$/ : /^[{}]$/;
      if (alone.test(keywordOf(word) ?? '')) commands.push([word], []);
      else current.push(word);
    }
    return commands.filter((command) => command.length > 0).map((command) => ({ words: command, file, line }));
  });
}

export function parseScript(text: string, file: string): Command[] {
  const tokens = tokensOf(text, file).toReversed();
  const next = () => keywordOf(tokens.at(-1)?.words[0]);
  const take = (keyword: string) => next() === keyword && tokens.pop() !== undefined;
  const expect = (keyword: string) => {
    if (!take(keyword)) throw syntaxError(file);
  };
  const block = (depth: number, end?: string): Command[] => {
    if (depth > DEEPEST) throw new UnknownBootEntry(`${file} is nested too deeply`);
    const commands: Command[] = [];
    while (tokens.length > 0 && !/^([{}]|then|elif|else|fi|do|done)$/.test(next() ?? '')) {
      const [keyword, command] = [next(), tokens.pop() as Command];
      if (keyword === 'if') {
        const branches = [];
        do branches.push({ test: block(depth + 1, 'then'), body: block(depth + 1) });
        while (take('elif'));
        if (take('else')) branches.push({ test: [], body: block(depth + 1) });
        expect('fi');
        commands.push({ ...command, branches });
      } else if (take('{')) commands.push({ ...command, body: block(depth + 1, '}') });
      else commands.push(take('do') ? { ...command, body: block(depth + 1, 'done') } : command);
    }
    if (end) expect(end);
    return commands;
  };
  const script = block(0);
  if (tokens.length > 0) throw syntaxError(file);
  return script;
}

const lengthOf = (words: readonly Word[], variables: Variables) =>
  words.flat().reduce((sum, { name, text }) => sum + (text ?? variables.get(name ?? '') ?? '').length, 0);

/** A variable outside quotes is split at whitespace. */
function expand(words: readonly Word[], variables: Variables): string[] {
  return words.flatMap((word) => {
    const valueOf = ({ name, text = '', isQuoted }: Word[number]) => {
      const value = name === undefined ? text : (variables.get(name) ?? '');
      return name === undefined || isQuoted ? value : value.replace(/\s+/g, '\0');
    };
    const parts = word.map(valueOf).join('').split('\0');
    return parts.length === 1 && word.some(({ isQuoted }) => isQuoted) ? parts : parts.filter(Boolean);
  });
}

/** Undefined where it is not known. */
export type Truth = boolean | undefined;

const all = (truths: Truth[]): Truth =>
  truths.includes(false) ? false : truths.includes(undefined) ? undefined : true;
const not = (truth: Truth): Truth => (truth === undefined ? truth : !truth);

function splitAt(words: readonly string[], operator: string): string[][] {
  const parts: string[][] = [[]];
  for (const word of words) void (word === operator ? parts.push([]) : parts.at(-1)?.push(word));
  return parts;
}

export interface ScriptEnvironment {
  exists(path: string): Truth;
  /** The value that a variable takes when the script assigns this one. */
  assigned(name: string, value: string): string;
  /** Carries out any command that is not the script's own. `isSure` is false under a condition that is not known. */
  run(words: readonly string[], command: Command, variables: Variables, isSure: boolean): void;
}

function compare(words: readonly string[], { exists }: ScriptEnvironment): Truth {
  const [first = '', second = '', third = ''] = words;
  if (words.some(isUnsure)) return undefined;
  if (words.length < 2) return first !== '' && first !== '-n';
  if (words.length === 2 && /^-[nz]$/.test(first)) return (second === '') === (first === '-z');
  if (words.length === 2 && /^-[efs]$/.test(first)) return exists(second);
  return words.length === 3 && /^[!=]?=$/.test(second) ? (first === third) !== (second === '!=') : undefined;
}

function test(words: readonly string[], surroundings: ScriptEnvironment): Truth {
  const term = (part: string[]) =>
    part[0] === '!' ? not(compare(part.slice(1), surroundings)) : compare(part, surroundings);
  return not(all(splitAt(words, '-o').map((either) => not(all(splitAt(either, '-a').map(term))))));
}

/** Keeps the values on which two branches agree. The loader's own variables start with `@`. */
function merge(into: Variables, other: Variables): void {
  for (const name of new Set([...into.keys(), ...other.keys()])) {
    const both = [into.get(name) ?? '', other.get(name) ?? ''];
    const matters =
      name.startsWith('@') || both.some((it) => it.includes(UNKNOWN) || it.split(/\s/).some(affectsMounts));
    if (both[0] !== both[1]) into.set(name, matters ? UNKNOWN : HARMLESS);
  }
}

export class Interpreter {
  readonly functions = new Map<string, readonly Command[]>();
  readonly #surroundings: ScriptEnvironment;
  readonly #file: string;
  #work = 0;
  #depth = 0;

  constructor(file: string, surroundings: ScriptEnvironment) {
    this.#file = file;
    this.#surroundings = surroundings;
  }

  /** Bounds the time and memory that a script can take. */
  countWork(characters: number): void {
    this.#work += characters;
    if (this.#work > MOST_WORK) throw new UnknownBootEntry(`${this.#file} runs too many commands to be checked`);
  }

  /** Returns the status of the last command. */
  run(commands: readonly Command[], variables: Variables, isSure = true): Truth {
    if (++this.#depth > DEEPEST) throw new UnknownBootEntry(`${this.#file} is nested too deeply`);
    let status: Truth = true;
    for (const command of commands) status = this.#step(command, variables, isSure);
    this.#depth--;
    return status;
  }

  #either(variables: Variables, one: readonly Command[], other: readonly Command[]): undefined {
    for (const value of variables.values()) this.countWork(value.length + 1);
    const copy = new Map(variables);
    this.run(one, variables, false);
    this.run(other, copy, false);
    merge(variables, copy);
  }

  #step(command: Command, variables: Variables, isSure: boolean): Truth {
    const length = lengthOf(command.words, variables);
    if (length > LIMITS.lineLength)
      throw new UnknownBootEntry(
        `${command.file}:${command.line} expands to more than ${LIMITS.lineLength} characters`,
      );
    this.countWork(WORK_OF_A_STEP + length);
    const { branches, body } = command;
    if (branches) {
      const [first, ...rest] = branches;
      if (!first) return true;
      const [holds, otherwise] = [this.run(first.test, variables, isSure), [{ ...command, branches: rest }]];
      if (holds === undefined) return this.#either(variables, first.body, otherwise);
      return this.run(holds ? first.body : otherwise, variables, isSure);
    }
    const words = expand(command.words, variables);
    const [name = '', ...args] = words;
    const [, assigned, value = ''] = /^(\w+)=(.*)$/s.exec(name === 'set' ? (args[0] ?? '') : name) ?? [];
    const called = this.functions.get(name);
    if (assigned !== undefined) variables.set(assigned, this.#surroundings.assigned(assigned, value));
    else if (name === 'unset') variables.delete(args[0] ?? '');
    else if (name === '[' || name === 'test') return test(name === '[' ? args.slice(0, -1) : args, this.#surroundings);
    else if (name === 'function' && body) this.functions.set(args[0] ?? '', body);
    else if (/^(for|while|until)$/.test(name) && body) {
      if (name === 'for') variables.set(args[0] ?? '', UNKNOWN);
      return this.#either(variables, body, []);
    } else if (called) {
      for (const number of [1, 2, 3]) variables.set(String(number), args[number - 1] ?? '');
      return this.run(called, variables, isSure);
    } else return void this.#surroundings.run(words, command, variables, isSure);
    return true;
  }
}
