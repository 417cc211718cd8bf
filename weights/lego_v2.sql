SELECT sketch_train(:'name', 'lego', 'seed=1, steps=100000');
