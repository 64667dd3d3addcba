# What the docs of the last release showed. Arguments after a * go by name only.
functions:
  tetris.generate: setup='simulator' seed=0 * trial=0 network=None routing='greedy' default_length_km=None encoding=None
    length_column=None length_unit=None **parameters
  tetris.read_network: network default_length_km=None encoding=None * needs_lengths=True length_column=None length_unit=None
  tetris.chain: fidelities * names=None memory=2 prob=0.9 swap_prob=0.9 **settings
  tetris.from_independent_set: graph
  tetris.Instance: nodes links requests slots=13 slot_ms=2.0 fidelity_threshold=0.5 decoherence=Decoherence(a=0.25,
    b=0.75, coherence_ms=40.0, kappa=2.0) entangle_ms=0.25 loss_per_km=0.045
  tetris.Instance.check_path: self path
  tetris.Instance.node: self v
  tetris.Instance.link: self u v
  tetris.Instance.link_prob: self u v
  tetris.Instance.path_prob: self path
  tetris.Instance.memory: self
  tetris.Instance.with_paths: self path_sets
  tetris.Node: id memory swap_prob coherence_ms=None gate_fidelity=1.0
  tetris.Link: source target fidelity prob=None length_km=None
  tetris.Request: source target paths=None fidelity_threshold=None release=1 deadline=None
  tetris.Decoherence: a=0.25 b=0.75 coherence_ms=40.0 kappa=2.0
  tetris.Decoherence.fidelity: self ms
  tetris.Decoherence.age_ms: self fidelity
  tetris.Decoherence.wait: self fidelity ms
  tetris.Decoherence.swap: self left right slot_ms
  tetris.solve: instance algorithm='flto' * routing=None **options
  tetris.route: instance method='greedy' * paths=None budget_factor=10
  tetris.upper_bounds: instance
  tetris.check: instance schedule
  tetris.unserved: instance schedule * max_pairs=1
  tetris.simulate: instance policy='plan' schedule=None runs=1000 seed=0 * swaps='single' cutoff=None admit='any'
  tetris.simulation.Outcome: policy runs fidelity_sum delivered fidelity_sum_error delivered_error delivery_slot
  tetris.policy_bound: instance
  tetris.replay: instance schedule=None timing='model' runs=100 seed=0
  tetris.sweep: grid=None algorithms=('fnpr', 'flto', 'nesting', 'linear', 'asap', 'ub') trials=50 seed=0 setup='simulator'
    * rules='equations' workers=None cache=True cluster=None version=None **fixed
  tetris.summary: table by=() metric='expected_fidelity_sum' relative_to=None margin=False
  tetris.Schedule: algorithm accepted expected_fidelity_sum expected_accepted upper_bound=None routing=None
  tetris.Schedule.to_frame: self
  tetris.Schedule.operations: self
  tetris.Plan: path entangle swap deliver request fidelity prob * pairs=()
  tetris.Numerology: path entangle swap deliver * pairs=()
  tetris.Numerology.memory: self slots=None
  tetris.Numerology.tree: self
  tetris.Numerology.from_tree: tree
  tetris.Numerology.from_memory: path memory
  tetris.numerology.StrategyTree: source target born until children=()
  tetris.schedule.Operation: slot node action request peers
  tetris.best_fidelity: instance path memory=None
  tetris.least_cost: instance path memory=None prices=None
  tetris.worst_fidelity: instance path memory=None links_wait=True
  tetris.fidelity: instance numerology
  tetris.remaining_memory: instance numerologies
  tetris.make_schedule: instance chosen algorithm='own'
  tetris.paper.flto: instance
  tetris.paper.fnpr: instance * omega=0.3 seed=0
  tetris.paper.nesting: instance * start='first'
  tetris.paper.linear: instance * start='first'
  tetris.paper.asap: instance * start='first'
  tetris.load_instance: file encoding=None
  tetris.load_schedule: file encoding=None
  tetris.save: value file
  tetris.plots.curves: ax table x metric='expected_fidelity_sum' relative_to=None log=False margin=False bands=False
  tetris.plots.panels: table x rows=None metrics=('expected_fidelity_sum', 'expected_accepted') first='a' columns=None
    letters='' * **options
  tetris.plots.tree: ax numerology instance=None
  tetris.plots.grid: ax numerology slots=None
  tetris.plots.packing: ax instance plans nodes=None
  tetris.plots.schedule_figure: instance schedule
  tetris.plots.network: ax graph schedule=None names=8
  tetris_book.display.sweep_figures.add_authors_points: figure * **settings
  tetris_book.hard.shares: algorithms families=('two-units', 'three-units', 'short-batch', 'fast-decay', 'long-paths',
    'crowded') * **options
  tetris_book.hard.best_known: family trial
members:
  tetris.experiments.setups.Setup: nodes alpha requests request_law slots slot_ms entangle_ms loss_per_km attempts
    link_prob min_fidelity max_fidelity fidelity_law memory memory_spread swap_prob fidelity_threshold a b coherence_ms
    kappa loss_db_per_km max_link_km
  tetris.Instance: extensions
  tetris.Numerology: is_purified
  tetris: InputError ScheduleError SolverError TrialError
  tetris.TrialError: table
commands:
  tetris: --version
  tetris solve: --encoding --algorithm --plot --routing --seed --omega --start --gap --effort --max-pairs --json
  tetris compare: --encoding --algorithm --routing --seed --omega --start --gap --effort --max-pairs --json
  tetris check: --encoding
  tetris generate: --encoding --setup --seed --trial --network --length-column --length-unit --requests --default-length-km
    --routing --nodes --alpha --request-law --slots --slot-ms --entangle-ms --loss-per-km --loss-db-per-km --max-link-km
    --attempts --link-prob --min-fidelity --max-fidelity --fidelity-law --memory --memory-spread --swap-prob --fidelity-threshold
    --a --b --coherence-ms --kappa
  tetris simulate: --encoding --policy --bound --schedule --runs --seed --swaps --cutoff --admit --json
  tetris replay: --encoding --schedule --timing --runs --seed --json
jobs:
  book: --stored
  test: --quick
  figure: ''
  bench: --generate --only --save
  hard: --families --effort --save --seed
  replay: --test --trials --runs --out
  lint: ''
figures:
  fig07: setup trials seed nodes link_fidelity slot_ms slots
  fig08: setup rules trials seed algorithms requests routing start workers cluster settings
  fig09: setup rules trials seed algorithms swap_prob entangle_ms slot_ms long_slot_ms start workers cluster settings
  fig10: setup rules trials seed algorithms slots memory min_fidelity fidelity_threshold start workers cluster settings
  fig11: setup rules trials seed algorithms link_prob decades retry_prob start workers cluster settings
  fig12: setup trials seed links slot_ms kappa
  fig13: setup trials seed nodes
