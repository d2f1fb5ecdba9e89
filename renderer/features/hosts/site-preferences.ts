import { useEffect } from 'react';
import { create } from 'zustand';
import { escapeForDisplay, type SitePreferences } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toast, toastError } from '../../platform/ui/feedback/toasts.ts';

const NONE: SitePreferences = { favourites: [] };

const useSites = create<{ sites: ReadonlyMap<string | undefined, SitePreferences> }>(() => ({ sites: new Map() }));

async function load(host: string | undefined): Promise<SitePreferences> {
  const preferences = await core.call('files.preferences', { host });
  useSites.setState(({ sites }) => ({ sites: new Map(sites).set(host, preferences) }));
  return preferences;
}

export function useSitePreferences(host: string | undefined): SitePreferences {
  useEffect(() => void load(host).catch(toastError), [host]);
  return useSites(({ sites }) => sites.get(host) ?? NONE);
}

export async function toggleFavourite(host: string | undefined, { path, text }: { path: string; text: string }) {
  const favourite = !(await load(host)).favourites.some((other) => other.path === path);
  await core.call('files.setFavourite', { host, path, favourite });
  await load(host);
  toast(
    favourite
      ? `Added ${escapeForDisplay(text)} to the favourites.`
      : `Removed ${escapeForDisplay(text)} from the favourites.`,
  );
}

export async function setCharset(host: string, charset: string | undefined): Promise<void> {
  await core.call('files.setCharset', { host, charset });
  await load(host);
}
