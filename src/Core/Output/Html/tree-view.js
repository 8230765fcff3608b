// Draws a query among its neighbours in the reference's tree.

function treeView({ top, places, taxon }, queryName) {
  const [lineHeight, treeWidth, nameWidth, margin] = [20, Math.min(420, Math.round(innerWidth / 3)), 640, 14];
  const [best] = places;

  // Each tip and each folded clade gets a line, and the query gets the one above the edge it is on.
  const nodes = [];
  let lines = 0;
  let queryLine = 0;
  const arrange = (node, start) => {
    node.start = start;
    node.end = start + (node === top ? 0 : node.length);
    if (node.edge === best.edge) {
      queryLine = lines++;
    }
    node.children.forEach(child => arrange(child, node.end));
    node.line = node.children.length ? (node.children[0].line + node.children.at(-1).line) / 2 : lines++;
    nodes.push(node);
  };
  arrange(top, 0);

  const nodeOf = place => nodes.find(node => node.edge === place.edge && node !== top);
  const branching = nodeOf(best).end - best.distal;
  const depth = Math.max(branching + best.pendant, ...nodes.map(node => node.end)) || 1;
  const x = length => margin + treeWidth * length / depth;
  const y = line => margin + lineHeight * line;
  const label = (end, line, text, kind) => svg('text', { x: x(end) + 8, y: y(line) + 4, class: kind }, text);
  const drawNode = node => {
    const hidden = node.children.length ? node.tips - node.children.reduce((sum, child) => sum + child.tips, 0) : node.tips - 1;
    const across = node.children.length ? `M${x(node.end)} ${y(node.children[0].line)}V${y(node.children.at(-1).line)}` : '';
    const note = [node.name, node.children.length && hidden && `${counted(hidden, 'more tip')} not shown`].filter(Boolean).join(', ');
    return [
      svg('path', { d: `M${x(node.start)} ${y(node.line)}H${x(node.end)}${across}` },
        svg('title', {}, `Edge ${node.edge}${note && `: ${note}`}`)),
      !node.children.length && label(node.end, node.line, node.name + (hidden ? ` and ${counted(hidden, 'more tip')}` : ''), '')];
  };
  const share = place => `${Math.round(100 * place.weight)}%`;
  const mark = place => svg('circle', {
    cx: x(nodeOf(place).end - place.distal), cy: y(nodeOf(place).line), r: 2 + 4 * Math.sqrt(place.weight),
  }, svg('title', {}, `Edge ${place.edge}, weight ${share(place)}`));

  const scale = Number((depth / 4).toPrecision(1));
  const elsewhere = places.filter(place => !nodeOf(place)).length;
  const caption = [
    `On edge ${best.edge} of the tree, with weight ${share(best)}`, taxon && `in ${taxon.split(';').pop()}`,
    places.length > 1 && 'circles mark the edges it may be on', elsewhere > 0 && `${counted(elsewhere, 'such edge')} outside the picture`];
  return html('figure', { class: 'tree' },
    html('figcaption', { class: 'quiet' }, caption.filter(Boolean).join(' · ')),
    html('div', { class: 'sideways', tabindex: 0 },
      svg('svg', { width: treeWidth + nameWidth, height: y(lines) + margin, role: 'img', 'aria-label': caption[0] },
      nodes.map(drawNode),
      svg('path', { class: 'query', d: `M${x(branching)} ${y(nodeOf(best).line)}V${y(queryLine)}H${x(branching + best.pendant)}` }),
      label(branching + best.pendant, queryLine, queryName, 'query'),
      places.filter(nodeOf).map(mark),
      svg('path', { d: `M${x(0)} ${y(lines)}H${x(scale)}` }),
      label(scale, lines, `${scale}`, ''))));
}
