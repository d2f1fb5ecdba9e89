import { Setting, SwitchSetting, TextSetting } from '../../platform/settings/setting-rows.tsx';
import { changeSettings, useSettings } from '../../platform/settings/settings.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Select } from '../../platform/ui/forms/select.tsx';
import { OVERWRITE_LABELS } from './overwrite-labels.ts';
import { showHistory, showOptions } from './transfers.ts';

const MEGABYTE = 1_000_000;
const OVERWRITE_CHOICES = Object.entries(OVERWRITE_LABELS).map(([id, label]) => ({
  id: id as keyof typeof OVERWRITE_LABELS,
  label,
}));

function checkSpeed(text: string): string | undefined {
  return /^\s*\d{0,9}([.,]\d*)?\s*$/.test(text) ? undefined : 'Type a number, such as 2.5, or nothing.';
}

/** Zero for no limit. */
function bytesPerSecond(text: string): number {
  return Math.ceil((Number.parseFloat(text.replace(',', '.')) || 0) * MEGABYTE);
}

export function TransferSettings() {
  const { whenFileExists = 'ask', keepTimes, preserveAttributes, followLinks, speedLimit = 0 } = useSettings();
  return (
    <>
      <Setting
        title="When a file already exists"
        about="For copies and moves. A sync shows its own preview."
        keywords="overwrite replace conflict remember answer"
      >
        <Select
          label="When a file already exists"
          hideLabel
          options={OVERWRITE_CHOICES}
          value={whenFileExists}
          onChange={(id) => changeSettings({ whenFileExists: id })}
        />
      </Setting>
      <SwitchSetting
        title="Keep modification times"
        about="A copy gets the time of its original. Permissions are not affected."
        keywords="preserve timestamps mtime date"
        on={keepTimes || preserveAttributes}
        isDisabled={preserveAttributes}
        onChange={(on) => changeSettings({ keepTimes: on })}
      />
      <SwitchSetting
        title="Keep times and permissions"
        about="For copies. A move always keeps them."
        keywords="preserve timestamps mode"
        on={preserveAttributes}
        onChange={(on) => changeSettings({ preserveAttributes: on })}
      />
      <SwitchSetting
        title="Follow links"
        about="Copies what links lead to, rather than the links."
        keywords="symlinks symbolic"
        on={followLinks}
        onChange={(on) => changeSettings({ followLinks: on })}
      />
      <TextSetting
        title="Speed limit in MB/s"
        about="For all transfers together."
        keywords="bandwidth throttle rate"
        short
        placeholder="None"
        value={String(speedLimit / MEGABYTE || '')}
        check={checkSpeed}
        onChange={(text) => changeSettings({ speedLimit: bytesPerSecond(text) })}
      />
    </>
  );
}

/** The section of the Settings screen, which also leads to what the drawer offers only while it has jobs. */
export function TransferSection() {
  return (
    <>
      <TransferSettings />
      <Setting title="For one host" about="Verification and cautious mode." keywords="verify checksum sha">
        <Button onPress={() => showOptions()}>Transfer options…</Button>
      </Setting>
      <Setting title="History" about="Finished transfers, with their reports.">
        <Button onPress={showHistory}>Transfer history</Button>
      </Setting>
    </>
  );
}
