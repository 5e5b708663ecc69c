// The order of the trials: servers side by side, no login sent twice unless it is good, and no dead server waited for twice.
import { quote } from '../../base/text/display.js';
import type { TrialFailure, TrialSuccess } from '../../engine/plugin-api/mounting.js';
import { linesOf } from '../../judge/boot/phrases.js';
import type { Share } from './choose.js';
import type { Rig } from './rig.js';

export type Result =
  | { kind: 'mounted'; doubt: string | undefined }
  /** `doomed` is not tried, since the same login was refused. */
  | ({ kind: 'failed' | 'doomed' } & TrialFailure)
  | { kind: 'untried'; why: string };

/** How many shares of one server are tried at once. If it may be silent, they must wait out their deadlines together. */
const WIDTH = { answering: 4, unknown: 32 };
/** After this many deadlines it is the server that hangs, and not one share. */
const MOST_TIMEOUTS = 2;

/** What has been learnt of one set of addresses and ports. */
class Server {
  running = 0;
  timeouts = 0;
  /** A login that is not known to be good is on its way. The kernel's log could not tell two such apart. */
  isLoggingIn = false;
  unreachable: Result | undefined;
  isSilent: Promise<boolean> | undefined;
  readonly goodLogins = new Set<string>();
}

/** One account with one password, on whichever server: two servers may ask the same directory. */
class Login {
  isOnItsWay = false;
  refusal: { share: Share; server: Server; failure: TrialFailure } | undefined;
  #last: Promise<unknown> = Promise.resolve();

  /** Keeps its lines in the order of the file, however long each one's name takes to look up. */
  inTurn<Value>(lookup: Promise<Value>): Promise<Value> {
    return (this.#last = this.#last.then(() => lookup));
  }
}

function kept<Value>(map: Map<string, Value>, key: string, create: () => Value): Value {
  if (!map.has(key)) map.set(key, create());
  return map.get(key) as Value;
}

const isFailure = (outcome: TrialSuccess | TrialFailure): outcome is TrialFailure => 'cause' in outcome;
const loginKey = ({ trial }: Share) => trial.login?.key.reveal();
const exactLogin = (share: Share) => `${loginKey(share)} ${share.trial.login?.manner.reveal()}`;

function afterRefusal(share: Share, server: Server, refusal: NonNullable<Login['refusal']>): Result {
  const { failure } = refusal;
  const where = linesOf([refusal.share.mount]);
  if (failure.blame === 'login' && server === refusal.server && exactLogin(share) === exactLogin(refusal.share))
    return { ...failure, kind: 'doomed', cause: `${failure.cause} for ${where}, so it was not tried again` };
  const verb = failure.blame === 'login' ? 'was' : 'may have been';
  return { kind: 'untried', why: `its login ${verb} refused for ${where}, and another try could lock the account` };
}

export class Schedule {
  readonly #rig: Rig;
  readonly #isAlone: boolean;
  readonly #addresses = new Map<string, ReturnType<Rig['addressesOf']>>();
  readonly #servers = new Map<string, Server>();
  readonly #logins = new Map<string, Login>();
  readonly #waiting: (() => void)[] = [];

  constructor(rig: Rig, count: number) {
    this.#rig = rig;
    this.#isAlone = count === 1;
  }

  async try(share: Share): Promise<Result> {
    const { server: endpoint } = share.trial;
    const { host, ports, greeting } = endpoint;
    const key = loginKey(share);
    const login = key === undefined ? undefined : kept(this.#logins, key, () => new Login());
    const lookup = kept(this.#addresses, host, () => this.#rig.addressesOf(host));
    const addresses = await (login?.inTurn(lookup) ?? lookup);
    if (!addresses) return this.#inVain(share, 'the name service');
    const name = `${addresses.join() || host} ${ports.join()} ${greeting?.length}`;
    const server = kept(this.#servers, name, () => new Server());
    // A silent server must not keep a login from the others, nor its shares wait one after the other.
    if (greeting && !this.#isAlone)
      server.isSilent ??= this.#rig.knock(addresses, endpoint).then((reaction) => reaction === 'silent');
    if (await server.isSilent) return this.#inVain(share);

    for (;;) {
      const isGood = server.goodLogins.has(exactLogin(share));
      const unproven = isGood ? undefined : login;
      if (unproven?.refusal) return afterRefusal(share, server, unproven.refusal);
      if (server.unreachable) return server.unreachable;
      if (server.timeouts >= MOST_TIMEOUTS)
        return { kind: 'untried', why: `its server let ${server.timeouts} other shares wait in vain` };
      const isFull = server.running >= WIDTH[greeting ? 'answering' : 'unknown'];
      if (!isFull && !(unproven && (unproven.isOnItsWay || server.isLoggingIn)))
        return this.#take(share, server, unproven, isGood);
      await new Promise<void>((wake) => this.#waiting.push(wake));
    }
  }

  async #take(share: Share, server: Server, unproven: Login | undefined, isLoginGood: boolean): Promise<Result> {
    server.running++;
    if (unproven) unproven.isOnItsWay = server.isLoggingIn = true;
    const result = await this.#mount(share, server, isLoginGood);
    server.running--;
    if (unproven) {
      unproven.isOnItsWay = server.isLoggingIn = false;
      const failure = result.kind === 'failed' ? result : undefined;
      if (result.kind === 'mounted' || failure?.blame === 'share') server.goodLogins.add(exactLogin(share));
      if (failure?.blame === 'server') server.unreachable = result;
      if (failure?.blame === 'login' || failure?.blame === 'maybe-login') unproven.refusal = { share, server, failure };
    }
    for (const wake of this.#waiting.splice(0)) wake();
    return result;
  }

  async #mount(share: Share, server: Server, isLoginGood: boolean): Promise<Result> {
    const { errnoName, isRunning } = this.#rig;
    const ending = await this.#rig.mount(share.call);
    if (ending.kind === 'broken') return { kind: 'untried', why: ending.why };
    if (ending.kind === 'timed-out') {
      server.timeouts++;
      return this.#inVain(share);
    }
    const outcome = share.trial.read({ ...ending, isLoginGood, errnoName, isRunning });
    if (isFailure(outcome)) return { kind: 'failed', ...outcome };
    const { borrowed, doubt } = outcome;
    if (!borrowed || (await this.#rig.knock([borrowed.host], borrowed)) === 'answers')
      return { kind: 'mounted', doubt };
    return {
      kind: 'failed',
      cause: `${quote(share.mount.server ?? '')} serves a live mount's connection, but takes no new one on port ${borrowed.ports.join()}`,
      next: 'check the firewall',
      hangs: true,
    };
  }

  #inVain({ mount }: Share, who = quote(mount.server ?? '')): Result {
    return {
      kind: 'failed',
      cause: `${who} did not answer within ${this.#rig.seconds} s`,
      next: 'check the server, the network and the firewall, or wait longer with --timeout',
      hangs: true,
    };
  }
}
