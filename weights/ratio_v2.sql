SELECT sketch_train(:'name', 'ratio', 'seed=1, steps=120000');
