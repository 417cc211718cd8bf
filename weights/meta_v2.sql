SELECT sketch_train(:'name', 'meta', 'seed=1, steps=80000');
