import { classes } from '../classes.ts';
import styles from './sparkline.module.css';

interface Props {
  /** Oldest first. The graph is scaled to the largest value. */
  values: readonly number[];
  /** The number of points across. Missing values count as zero. */
  points: number;
  width: number;
  height: number;
  className?: string;
}

export function Sparkline({ values, points, width, height, className }: Props) {
  const top = Math.max(...values, 1);
  const line = Array.from({ length: points }, (_, index) => {
    const [x, value] = [(index * width) / (points - 1), values[values.length - points + index] ?? 0];
    return `${x.toFixed(1)},${(height - 1 - (value / top) * (height - 2)).toFixed(1)}`;
  });
  return (
    <svg
      width={width}
      height={height}
      viewBox={`0 0 ${width} ${height}`}
      preserveAspectRatio="none"
      aria-hidden="true"
      className={classes(styles.line, className)}
    >
      <polyline points={line.join(' ')} vectorEffect="non-scaling-stroke" />
    </svg>
  );
}
