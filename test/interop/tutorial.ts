import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { VERSION } from '../../lib/core/version.ts';
import { scratchFolder } from '../support/scratch.ts';
import { run } from '../support/stack.ts';
import { sparePort } from './spare-port.ts';

const INSTALL = `npm install ../tributary/tributary-cdp-${VERSION}.tgz`;
const DEV = 'npx tributary dev';
const RECEIVER = 'node receiver.mjs';

const UUID = /[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}/g;

/**
 * Does what docs/start/tutorial.md says in an empty folder, and checks each output that the page shows. Two things
 * differ from a reader's run: `npm install` is replaced by a link to the packages that `installed` already has, and
 * the page's two ports are replaced by free ones.
 */
export async function followTutorial(installed) {
  const [stackPort, receiverPort] = [await sparePort(), await sparePort()];
  const page = readFileSync('docs/start/tutorial.md', 'utf8')
    .replaceAll(':4280', `:${stackPort}`)
    .replaceAll(/\b4300\b/g, receiverPort);
  const cwd = scratchFolder();
  // Offline, so that npx cannot fetch a package of the same name if the command is missing.
  const env = { ...installed.environment, npm_config_offline: 'true', npm_config_update_notifier: 'false' };
  let newestTerminal;

  for (const { file, content, command, shown } of stepsOf(page)) {
    if (file) {
      writeFileSync(join(cwd, file), content);
    } else if (command === INSTALL) {
      symlinkSync(join(installed.folder, 'node_modules'), join(cwd, 'node_modules'));
    } else if (command === DEV || command === RECEIVER) {
      newestTerminal = openTerminal(command === DEV ? `${DEV} --port ${stackPort}` : command, { cwd, env });
      await newestTerminal.shows(shown);
    } else if (command) {
      const { code, stdout, stderr } = await run('sh', ['-c', command], {}, { cwd, env });
      expect(code, `${command}\n${stdout}${stderr}`).toBe(0);
      if (shown !== undefined) expectOutput(command, stdout + stderr, shown);
    } else {
      await newestTerminal.shows(shown);
    }
  }
  return newestTerminal.output;
}

/**
 * A block of `sh` holds commands, and a block of `console` holds commands with their output. A block of `text` is what
 * the newest terminal prints next. Any other block is the file that the sentence before it ends by naming.
 */
function stepsOf(page) {
  return [...page.matchAll(/(?:`([^`\n]+)`:\n\n)?^```(\w+)\n(.*?)^```/gms)].flatMap(([, file, language, text]) => {
    if (language === 'sh') return text.match(/.+/g).map((command) => ({ command }));
    if (language === 'console')
      return [...text.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)].map(([, command, shown]) => ({ command, shown }));
    if (language === 'text') return { shown: text };
    expect(file, `The page does not say where to save:\n${text}`).toBeDefined();
    return { file, content: text };
  });
}

/** The page must show the whole output, except that a line of `…` stands for any lines, and a UUID for any UUID. */
function expectOutput(command, output, shown) {
  const literal = (text) =>
    text
      .split(UUID)
      .map((part) => RegExp.escape(part))
      .join(UUID.source);
  const pattern = new RegExp(`^${shown.split(/^…\n/m).map(literal).join('(?:.*\\n)*')}$`);
  expect(pattern.test(output), `"${command}" printed:\n${output}\nThe tutorial shows:\n${shown}`).toBe(true);
}

/** Runs a command that does not end, until the test does. */
function openTerminal(command, options) {
  const child = spawn('sh', ['-c', command], { ...options, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  const closed = once(child, 'close');
  onTestFinished(async () => {
    // Ctrl-C goes to the whole process group.
    if (child.exitCode === null) process.kill(-child.pid, 'SIGINT');
    await closed;
  });
  let expected = '';
  const terminal = {
    output: '',
    shows(more) {
      expected += more;
      return vi.waitFor(() => expectOutput(command, terminal.output, expected), { timeout: 120_000 });
    },
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      terminal.output += text;
    });
  }
  return terminal;
}
