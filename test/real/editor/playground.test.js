import assert from 'node:assert/strict';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { PROJECT, run, TARGET } from '../../support/cli.js';
import { startBrowser } from './support.js';

const PAGE = join(PROJECT, 'dist/playground.html');
const browser = await startBrowser();
after(() => browser.close());

/** Opens the page from disk. The test fails on any error or request that it does not take out of `trouble`. */
async function visit(context, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  const trouble = [];
  page.on('pageerror', (error) => trouble.push(error.message));
  page.on('console', (message) => trouble.push(message.text()));
  page.on('request', (request) => request.isNavigationRequest() || trouble.push(request.url()));
  context.after(async () => {
    await page.close();
    assert.deepEqual(trouble, []);
  });
  await page.goto(pathToFileURL(PAGE).href);
  await page.locator('#status', { hasText: 'Checked' }).waitFor();
  return {
    page,
    trouble,
    text: async () => (await page.locator('.cm-line:not(:has(.cm-placeholder))').allTextContents()).join('\n'),
    sees: (selector, hasText) => page.locator(selector, { hasText }).first().waitFor(),
    async paste(text) {
      await page.selectOption('#example', 'Your own file');
      await page.locator('.cm-content').focus();
      await page.keyboard.insertText(text);
      await page.locator('#verdict', { hasText: 'no entries' }).waitFor({ state: 'detached' });
    },
  };
}

const ROOT = 'LABEL=root / ext4 defaults 0 1\n';

test('the page is under 1 MB', () => assert.ok(statSync(PAGE).size < 1_000_000));

test('it opens on a refused option that stops the boot, and one click mends that', async (context) => {
  const { page, sees, text } = await visit(context);
  await sees('.cm-lintRange-error', 'nobarrier');
  await sees('#verdict', 'emergency shell');
  await sees('#call', /data\s*nobarrier[^]*The kernel refuses/);
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT, fullPage: true });
  await page.locator('.finding.error button', { hasText: 'Fix' }).click();
  await sees('#verdict', /^Nothing in this file stops the boot$/);
  assert.doesNotMatch(await text(), /nobarrier/);
});

test('for each example the browser finds what the command does', async (context) => {
  const { page, text } = await visit(context);
  for (const label of await page.locator('#example option').allTextContents()) {
    await page.selectOption('#example', { label });
    const target = await page.getByLabel('Target').first().inputValue();
    const { diagnostics } = run(['lint', '-', '--format', 'json', '--target', target], { input: await text() }).json();
    const shown = await page.locator('#findings .about > :not(.tag)').allTextContents();
    assert.deepEqual(
      shown,
      diagnostics.flatMap(({ line, rule }) => [`line ${line}`, rule]),
      label,
    );
  }
});

test('it reads escapes and makes binary mount data as the command does', async (context) => {
  const { page, paste } = await visit(context);
  const line = 'NW/al /mnt/\\303\\251\\377 ncp volume=sys/a,nopasswd,noauto,version=3 0 0';
  await paste(line);
  await page.getByText('The whole plan').click();
  const plan = await page.locator('#call pre').textContent();
  const printed = run(['compile', '-', ...TARGET], { input: line }).stdout.replaceAll('<stdin>', '<pasted>');
  assert.match(plan, /mount\(2\)/);
  assert.equal(plan, printed.slice(0, plan.length));
});

test('the target can be chosen or written out', async (context) => {
  const { page, paste, sees } = await visit(context);
  await paste(`${ROOT}//nas/a /a cifs guest,noauto,vers=1.0,sec=ntlm 0 0\n`);
  await sees('#findings .error', 'sec=ntlm');
  await page.locator('#target select').selectOption('debian@10');
  assert.equal(await page.locator('#findings .error').count(), 0);
  await page.locator('#target select').selectOption('other');
  await page.locator('#target input').fill('linux@x');
  await sees('#status', 'unknown target');
  await page.locator('#target input').fill('linux@6.6');
  await sees('#findings .error', '6.6');
});

test('a migration shows as a diff, and can be applied', async (context) => {
  const { page, sees, text } = await visit(context);
  await page.selectOption('#example', 'An upgrade');
  await sees('.diff .removed', 'nobarrier');
  const flags = ['--from', 'ubuntu@18.04', '--to', 'ubuntu@24.04'];
  const { stdout } = run(['migrate', '-', ...flags], { input: await text() });
  await page.getByRole('button', { name: 'Apply' }).click();
  assert.equal(await text(), stdout);
  await sees('#status', 'ubuntu@24.04');
});

test('the keyboard alone completes, leaves the editor, fixes, and switches a disk off', async (context) => {
  const { page, paste, sees, text } = await visit(context);
  const tabTo = async (selector) => {
    for (let presses = 0; (await page.locator(`${selector}:focus`).count()) === 0; presses++) {
      assert.ok(presses < 30, `Tab never reaches ${selector}`);
      await page.keyboard.press('Tab');
    }
  };
  await paste(`${ROOT}LABEL=data /srv ext4 defaults 0 2\n//nas/a /a cifs guest,file_mode=644,`);
  await page.keyboard.type('nofai');
  await sees('.cm-tooltip-autocomplete', 'nofail');
  // CodeMirror ignores keys in a list that has only just opened.
  await page.waitForTimeout(300);
  for (const key of ['ArrowDown', 'Enter']) await page.keyboard.press(key);
  await page.keyboard.type(' 0 0\n');
  await sees('#counts', /^1 warning$/);
  await tabTo('[data-key=fix]');
  await page.keyboard.press('Enter');
  await sees('#findings', 'Nothing to report');
  assert.match(await text(), /guest,file_mode=0644,nofail 0 0/);
  await tabTo('[role=switch]');
  await page.keyboard.press('Space');
  await sees('#verdict', 'emergency shell');
  await sees('.mount.error', '/srv');
  await page.keyboard.press('Space');
  await sees('#verdict', /^Nothing in this file stops the boot$/);
});

test('text stays text, and a password stays in the editor', async (context) => {
  const { page, paste, sees } = await visit(context);
  const markup = '<img/src=x/onerror=alert(1)>';
  await paste(
    `LABEL=${markup} /${markup} ext4 ${markup} 0 2\n//nas/a /${markup}2 cifs user=al,password=Zq7xK,Jv9wP,sec=ntlm 0 0`,
  );
  await page.locator('#target select').selectOption('debian@10');
  for (const panel of ['#findings', '#boot', '#call', '#migration']) await sees(panel, markup);
  assert.equal(await page.locator('img[src]').count(), 0);
  const outside = await page.evaluate(() => {
    const copy = document.querySelector('main').cloneNode(true);
    copy.querySelector('.cm-content').remove();
    return copy.outerHTML;
  });
  assert.match(outside, /password=\*\*\*/);
  assert.doesNotMatch(outside, /Zq7|Jv9/);
});

test('the policy blocks requests and foreign scripts', async (context) => {
  const { page, trouble } = await visit(context);
  let requests = 0;
  const server = createServer((_, response) => response.end(String(requests++))).listen(0, '127.0.0.1');
  context.after(() => server.close());
  await once(server, 'listening');
  const blocked = await page.evaluate(async (url) => {
    const directives = [];
    document.addEventListener('securitypolicyviolation', (event) => directives.push(event.effectiveDirective));
    document.body.append(Object.assign(document.createElement('script'), { text: 'window.ran = true' }));
    await fetch(url).catch(() => {});
    await Object.assign(new Image(), { src: url })
      .decode()
      .catch(() => {});
    await new Promise((resolve) => setTimeout(resolve, 200));
    return directives.toSorted();
  }, `http://127.0.0.1:${server.address().port}/`);
  assert.deepEqual({ blocked, requests }, { blocked: ['connect-src', 'img-src', 'script-src-elem'], requests: 0 });
  trouble.length = 0;
});

test('at phone width nothing sticks out, in light or dark', async (context) => {
  const { page, paste } = await visit(context, { viewport: { width: 320, height: 640 } });
  const overhang = () => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  assert.equal(await overhang(), 0);
  const light = await background();
  await page.emulateMedia({ colorScheme: 'dark' });
  assert.notEqual(await background(), light);
  await paste(`${ROOT}UUID=${'0a1b2c3d'.repeat(9)} /${'long'.repeat(40)} ext4 ${'x'.repeat(70)},nofail 0 2`);
  assert.equal(await overhang(), 0);
});

test('a pasted error is explained, alone or with the fstab, and stays text', async (context) => {
  const { page, paste, sees } = await visit(context);
  const error = 'mount: /srv: wrong fs type, bad option, bad superblock on /dev/<b>sdb1</b>, missing codepage';
  await page.locator('#log').fill(error);
  await sees('#why', /Likely: the filesystem refused an option[^]*Or: the filesystem on the device is not of the type/);
  assert.equal(await page.locator('#why b').count(), 0);
  await paste(`${ROOT}LABEL=data /srv ext4 umask=022 0 2\n`);
  await sees('#why', /\/srv failed \(line 2 of fstab\)[^]*Cause: umask=022/);

  await page.selectOption('#example', 'An upgrade');
  await page.locator('.cm-content').fill('mount error(112): Host is down');
  await sees('#why', 'vers=1.0');
  assert.equal(await page.locator('#findings-card').isVisible(), false);
});
