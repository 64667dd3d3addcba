// Drawing the packing game: the pieces on the board, and the requests' cards.
"use strict";

Toys.drawPieces = (() => {
  const { rules, board: { paint, silhouette } } = Toys;

  const pieceOf = (level, move) => ({ ...level.requests[move.request], cells: rules.cells(level, move) });

  /** The board with the moves that are made and the one in `hand`, if any, whose clashes are framed in red. */
  function board(grid, level, moves, hand) {
    const placed = moves.map((move) => pieceOf(level, move));
    // Each request has an inset of its own, so that outlines which share a cell do not hide each other.
    const shapes = placed.map((piece, n) => silhouette(grid, piece, 2 + 1.5 * (moves[n].request % 4)));
    if (!hand) return `${grid.frame()}<g data-grip>${shapes.join("")}${grid.units(level.memory, placed)}</g>`;
    const held = pieceOf(level, hand);
    const clashes = rules.clashes(level, moves, hand).map(({ node, slot }) => grid.cell(node, slot, "toy-clash"));
    const units = grid.units(level.memory, [...placed, { ...held, lifted: true }]);
    return grid.frame() + shapes.join("") + clashes.join("") + silhouette(grid, held, 2, "data-grip") + units;
  }

  /** The inside of a request's button: a small picture of the move's shape, the request's ends and its worth. */
  function card(level, move, isPlaced) {
    const piece = pieceOf(level, { ...move, start: 1 });
    const { held, worth } = rules.shapeOf(level, move);
    const small = { x: (node) => 7 * (node - piece.first - (held.length - 1) / 2) };
    small.y = (slot) => -6 * (slot - (held[0].length + 1) / 2);
    return `
      <svg viewBox="-19 -17 38 34" aria-hidden="true">${silhouette(small, piece, 0)}</svg>
      <span><b style="${paint(piece.colour)}">${piece.letter}</b> ${piece.ends}
      <small>${isPlaced ? "✓ in," : "worth"} ${worth.toFixed(3)}</small></span>`;
  }

  return { board, card };
})();
