import { expect, test } from '../support/e2e.ts';
import { press, review } from '../support/e2e-steps.ts';
import { freePort } from '../support/peer.ts';
import { startSshd } from '../support/sshd.ts';

test('a faulty command is not saved, and a remote address is not shown as granted @browser', async ({ app }) => {
  const [sshd, port] = await Promise.all([startSshd(), freePort()]);
  sshd.addTo(app.home, 'web');
  const page = await app.start();
  await page
    .getByRole('navigation')
    .getByRole('button', { name: /^Tunnels/ })
    .click();
  await page.getByRole('button', { name: 'New tunnel…' }).first().click();
  const editor = page.getByRole('dialog', { name: 'New tunnel' });
  const command = editor.getByRole('textbox', { name: 'ssh command' });
  await command.fill('ssh -L 5432:db:5432 web');
  await expect(editor.getByRole('textbox', { name: 'Address or socket' })).toHaveValue('db:5432');

  await command.fill('ssh -L 5432:db web');
  await press(page, 'Save and start');
  await expect(editor).toContainText('Nothing was saved');
  await expect(command).toHaveValue('ssh -L 5432:db web');
  await expect(command).toHaveAttribute('aria-invalid', 'true');
  await review(page, 'tunnel-faulty-command');

  await command.fill(`ssh -R '*:${port}:localhost:3000' web`);
  await press(page, 'Save and start');
  const row = page.getByRole('list', { name: 'Tunnels' }).getByRole('listitem');
  await expect(row.getByRole('status')).toHaveText('Listening');
  await expect(row.locator('code').first()).toHaveText(`port ${port}`);
  await expect(row).toContainText('web may allow only localhost');
  await review(page, 'tunnel-remote-address');
  await press(page, 'Check its listening ports');
  await expect(page.getByRole('listitem', { name: `Port ${port}`, exact: true })).toContainText('The host only');
});
