SELECT sketch_train(:'name', 'ratio_tower', 'seed=1, steps=120000');
