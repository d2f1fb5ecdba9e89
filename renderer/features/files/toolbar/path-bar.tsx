import { Star } from 'lucide-react';
import { Fragment, useLayoutEffect, useRef, useState } from 'react';
import { useStore } from 'zustand';
import { escapeForDisplay, type Folder } from '../../../../core/app/contract.ts';
import { IconButton } from '../../../platform/ui/button.tsx';
import { classes } from '../../../platform/ui/classes.ts';
import { useSitePreferences } from '../../hosts/site-preferences.ts';
import { favouritesMenu } from '../commands/command-menus.ts';
import { showMenuAt } from '../commands/menus.ts';
import { useDrag } from '../drag/drag.ts';
import { editedName } from '../model/rows.ts';
import { go, goTo } from '../navigation.ts';
import { focusList, type Pane } from '../pane.ts';
import styles from './path-bar.module.css';
import { PathField } from './path-field.tsx';

function PathEditor({ pane }: { pane: Pane }) {
  const { host, folder } = pane.getState();
  const [original] = useState(folder ? folder.text.replace(/(?<![\\/])$/, folder.separator) : '');
  const [text, setText] = useState(escapeForDisplay(original));
  function leave(refocus: boolean) {
    pane.setState({ editingPath: false });
    if (refocus) focusList(pane);
  }
  function submit(typed: string) {
    leave(true);
    if (typed.trim()) go(pane, { host, path: folder?.path, typed: editedName(original, typed.trimStart()) });
  }
  return (
    <PathField
      label="Path"
      host={host}
      from={folder?.path}
      value={text}
      onChange={setText}
      onSubmit={submit}
      onLeave={leave}
    />
  );
}

function Crumbs({ pane, folder }: { pane: Pane; folder: Folder }) {
  const target = useDrag(({ target }) => (target?.pane === pane ? target.mark : undefined));
  // If the home folder is the root, show it as the root and not as `~`.
  const start = Math.max(folder.homeIndex, 0);
  return folder.crumbs.slice(start).map(({ label, path }, index, shown) => (
    <Fragment key={path}>
      {index > 0 && shown[index - 1]?.path !== '/' && <span aria-hidden>{folder.separator}</span>}
      <button
        type="button"
        tabIndex={-1}
        data-crumb={start + index}
        aria-current={path === folder.path ? 'location' : undefined}
        className={classes(styles.crumb, target === `crumb ${path}` && styles.receiving)}
        onMouseDown={(event) => event.preventDefault()}
        onClick={() => {
          if (path === folder.path) return pane.setState({ editingPath: true });
          goTo(pane, path);
          focusList(pane);
        }}
      >
        {index === 0 && start > 0 ? '~' : escapeForDisplay(label)}
      </button>
    </Fragment>
  ));
}

export function PathBar({ pane, label }: { pane: Pane; label: string }) {
  const host = useStore(pane, (state) => state.host);
  const folder = useStore(pane, (state) => state.folder);
  const editing = useStore(pane, (state) => state.editingPath);
  const { favourites } = useSitePreferences(host);
  const favourite = favourites.some(({ path }) => path === folder?.path);
  const trail = useRef<HTMLElement>(null);

  // Scroll a long path to its end.
  useLayoutEffect(() => {
    const element = trail.current;
    if (!element || !folder || editing) return;
    const observer = new ResizeObserver(() => {
      element.scrollLeft = element.scrollWidth;
      element.toggleAttribute('data-cut', element.scrollLeft > 0);
    });
    observer.observe(element);
    return () => observer.disconnect();
  }, [folder, editing]);

  if (editing) return <PathEditor pane={pane} />;
  return (
    <div className={styles.bar}>
      <nav ref={trail} aria-label={`Path on ${label}`} className={styles.trail}>
        {folder && <Crumbs pane={pane} folder={folder} />}
        <button
          type="button"
          aria-label="Edit the path"
          className={styles.edit}
          onClick={() => pane.setState({ editingPath: true })}
        />
      </nav>
      <IconButton
        icon={Star}
        label="Favourite folders"
        aria-haspopup="menu"
        className={classes(styles.star, favourite && styles.favourite)}
        onPress={({ target }) => showMenuAt(pane, target, 'Favourite folders', favouritesMenu(pane, favourites))}
      />
    </div>
  );
}
