SELECT sketch_train(:'name', 'flore', 'seed=1, steps=120000');
