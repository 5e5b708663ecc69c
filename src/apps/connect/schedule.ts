// The order of the trials. Servers are tried in parallel, a login is sent again only if it worked, and an unreachable
// server is waited for only once.
import { quote } from '../../base/text/display.js';
import type { Endpoint, TrialFailure, TrialSuccess } from '../../engine/plugin-api/mounting.js';
import { linesOf } from '../../judge/boot/phrases.js';
import type { Share } from './choose.js';
import type { TrialSystem } from './trial-system.js';

export type Result =
  | { kind: 'mounted'; doubt: string | undefined }
  /** `will-fail` is not tried, because the same login was refused. */
  | ({ kind: 'failed' | 'will-fail' } & TrialFailure)
  | { kind: 'untried'; why: string };

/** How many shares of one server are tried at once. If the server may not answer, their timeouts must overlap. */
const WIDTH = { answering: 4, unknown: 32 };
/** After this many timeouts, the whole server is assumed to hang, not only one share. */
const MOST_TIMEOUTS = 2;
/** As a fraction of the time limit. */
const HEAD_START = 0.1;

/** What has been learned about one set of addresses and ports. */
class Server {
  running = 0;
  timeouts = 0;
  unreachable: Result | undefined;
  portState: ReturnType<TrialSystem['probePort']> | undefined;
  isSilent = false;
  readonly goodLogins = new Set<string>();
}

/** One account with one password, on any server: two servers may use the same directory service. */
class Login {
  refusal: { share: Share; server: Server; failure: TrialFailure } | undefined;
  #last: Promise<unknown> = Promise.resolve();

  /** Keeps its lines in the order of the file, so that the same line always reaches a server first. */
  inTurn(ready: Promise<unknown>): Promise<unknown> {
    return (this.#last = this.#last.then(() => ready));
  }
}

class Queue {
  isBusy = false;
  /** One of its trials is stuck in the kernel, and may block the next. */
  isStuck = false;
}

function getOrCreate<Value>(map: Map<string, Value>, key: string, create: () => Value): Value {
  if (!map.has(key)) map.set(key, create());
  return map.get(key) as Value;
}

const isFailure = (outcome: TrialSuccess | TrialFailure): outcome is TrialFailure => 'cause' in outcome;
const loginKey = ({ trial }: Share) => trial.login?.key.reveal();
const loginDetails = ({ trial: { login } }: Share) => (login?.details ?? login?.manner)?.reveal();
const exactLogin = (share: Share) => `${loginKey(share)} ${loginDetails(share)}`;

function afterRefusal(share: Share, server: Server, refusal: NonNullable<Login['refusal']>): Result {
  const { failure } = refusal;
  const where = linesOf([refusal.share.mount]);
  if (failure.blame === 'login' && server === refusal.server && exactLogin(share) === exactLogin(refusal.share))
    return { ...failure, kind: 'will-fail', cause: `${failure.cause} for ${where}, so it was not tried again` };
  const verb = failure.blame === 'login' ? 'was' : 'may have been';
  return { kind: 'untried', why: `its login ${verb} refused for ${where}, and another try could lock the account` };
}

export class Schedule {
  readonly #system: TrialSystem;
  readonly #isAlone: boolean;
  readonly #addresses = new Map<string, ReturnType<TrialSystem['addressesOf']>>();
  readonly #servers = new Map<string, Server>();
  readonly #queues = new Map<string, Queue>();
  readonly #logins = new Map<string, Login>();
  /** Until this resolves, a line keeps its place in the order even if its server's lookup is slow. */
  readonly #headStart: Promise<void>;
  readonly #waiting: (() => void)[] = [];

  constructor(system: TrialSystem, count: number) {
    this.#system = system;
    this.#isAlone = count === 1;
    this.#headStart = new Promise((end) => setTimeout(end, system.seconds * 1000 * HEAD_START).unref());
  }

  /** Undefined where the name service does not answer. */
  async #find(endpoint: Endpoint): Promise<Server | undefined> {
    const { host, ports, greeting } = endpoint;
    const addresses = await getOrCreate(this.#addresses, host, () => this.#system.addressesOf(host));
    if (!addresses) return undefined;
    const name = `${addresses.join() || host} ${ports.join()} ${greeting?.length}`;
    const server = getOrCreate(this.#servers, name, () => new Server());
    // A server that does not answer must not block a queue, and its shares must not time out one after the other.
    if (greeting && !this.#isAlone) server.portState ??= this.#system.probePort(addresses, endpoint);
    server.isSilent = (await server.portState) === 'silent';
    return server;
  }

  async try(share: Share): Promise<Result> {
    const { greeting } = share.trial.server;
    const key = loginKey(share);
    const login = key === undefined ? undefined : getOrCreate(this.#logins, key, () => new Login());
    const found = this.#find(share.trial.server);
    await login?.inTurn(Promise.race([found, this.#headStart]));
    const server = await found;
    if (!server) return this.#timedOut(share, 'the name service');
    if (server.isSilent) return this.#timedOut(share);

    const queueName = share.trial.queue ?? key;
    const queue = queueName === undefined ? new Queue() : getOrCreate(this.#queues, queueName, () => new Queue());
    for (;;) {
      const unproven = server.goodLogins.has(exactLogin(share)) ? undefined : login;
      if (unproven?.refusal) return afterRefusal(share, server, unproven.refusal);
      if (server.unreachable) return server.unreachable;
      if (server.timeouts >= MOST_TIMEOUTS)
        return { kind: 'untried', why: `${server.timeouts} other shares on that server timed out` };
      const isFull = server.running >= WIDTH[greeting ? 'answering' : 'unknown'];
      if (!isFull && !queue.isBusy) return this.#take(share, server, queue, unproven);
      await new Promise<void>((wake) => this.#waiting.push(wake));
    }
  }

  /** `unproven` is the share's login, unless the server has accepted it before. */
  async #take(share: Share, server: Server, queue: Queue, unproven: Login | undefined): Promise<Result> {
    server.running++;
    queue.isBusy = true;
    const result = await this.#mount(share, server, queue);
    server.running--;
    queue.isBusy = false;
    const failure = result.kind === 'failed' ? result : undefined;
    if (failure?.blame === 'server') server.unreachable = result;
    if (result.kind === 'mounted' || failure?.blame === 'share') server.goodLogins.add(exactLogin(share));
    if (unproven && (failure?.blame === 'login' || failure?.blame === 'maybe-login'))
      unproven.refusal = { share, server, failure };
    for (const wake of this.#waiting.splice(0)) wake();
    return result;
  }

  async #mount(share: Share, server: Server, queue: Queue): Promise<Result> {
    const { errnoName, isRunning } = this.#system;
    const ending = await this.#system.mount(share.call);
    if (ending.kind === 'broken') return { kind: 'untried', why: ending.why };
    if (ending.kind === 'timed-out') {
      server.timeouts++;
      if (queue.isStuck)
        return { kind: 'untried', why: 'an earlier test mount is stuck in the kernel, and may block this one' };
      queue.isStuck = ending.isStuck;
      return this.#timedOut(share);
    }
    const isLoginGood = server.goodLogins.has(exactLogin(share));
    const outcome = share.trial.read({ ...ending, isLoginGood, errnoName, isRunning });
    if (isFailure(outcome)) return { kind: 'failed', ...outcome };
    const { borrowed, doubt } = outcome;
    if (!borrowed || (await this.#system.probePort([borrowed.host], borrowed)) === 'answers')
      return { kind: 'mounted', doubt };
    return {
      kind: 'failed',
      cause: `${quote(share.mount.servers[0] ?? '')} still serves an existing mount, but accepts no new connection on port ${borrowed.ports.join()}`,
      next: 'check the firewall',
      hangs: true,
    };
  }

  #timedOut({ mount }: Share, who = quote(mount.servers[0] ?? '')): Result {
    return {
      kind: 'failed',
      cause: `${who} did not answer within ${this.#system.seconds} s`,
      next: 'check the server, the network and the firewall, or wait longer with --timeout',
      hangs: true,
    };
  }
}
