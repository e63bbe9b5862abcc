libtree.so: tree.c
	$(CC) -O3 -shared -fPIC -o $@ $< -lm
