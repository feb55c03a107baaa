import type { VNode } from 'preact';

const PATHS = {
  logo: 'M12 21V3M7.5 4v1.5A2.5 2.5 0 0 0 10 8h4a2.5 2.5 0 0 0 2.5-2.5V4M3 8v2a4 4 0 0 0 4 4h10a4 4 0 0 0 4-4V8',
  search: 'M4 10.5a6.5 6.5 0 1 0 13 0 6.5 6.5 0 1 0-13 0M15.5 15.5 20 20',
  theme: 'M4 12a8 8 0 1 0 16 0 8 8 0 1 0-16 0M12 4v16M15 5v14M18 7v10',
  copy: 'M9 9h11v11H9zM15 5V4H4v11h1',
  check: 'm5 12.5 4.5 4.5L19 7.5',
  cross: 'm6 6 12 12M18 6 6 18',
  first: 'm17 6-6 6 6 6M7 6v12',
  previous: 'm14.5 6-6 6 6 6',
  next: 'm9.5 6 6 6-6 6',
  last: 'm7 6 6 6-6 6M17 6v12',
};

type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

interface IconButtonProps {
  icon: IconName;
  label: string;
  onClick(): void;
  /** It keeps the keyboard's focus even so. */
  isOff?: boolean;
}

export function IconButton({ icon, label, onClick, isOff = false }: IconButtonProps): VNode {
  return (
    <button
      type="button"
      class="icon-button"
      title={label}
      aria-label={label}
      aria-disabled={isOff}
      onClick={isOff ? undefined : onClick}
    >
      <Icon name={icon} />
    </button>
  );
}
